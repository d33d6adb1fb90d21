// A closed sphere of radius 1, parted into two cells by a disk in z = 0.
SetFactory("OpenCASCADE");
DefineConstant[ radius = 1 ];

Sphere(1) = {0, 0, 0, radius};
Disk(2) = {0, 0, 0, radius};

Physical Surface("sphere") = {1};
Physical Surface("baffle") = {2};

// A disk of radius 1 in the plane z = 0.
SetFactory("OpenCASCADE");
DefineConstant[ radius = 1 ];

Disk(1) = {0, 0, 0, radius};

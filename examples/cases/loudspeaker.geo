// In millimetres: a flat cone of radius 80 in the middle of a round baffle of radius 250.
SetFactory("OpenCASCADE");
DefineConstant[ cone = 80, baffle = 250 ];

Disk(1) = {0, 0, 0, cone};
Disk(2) = {0, 0, 0, baffle};
BooleanDifference(3) = { Surface{2}; Delete; }{ Surface{1}; };

Physical Surface("cone") = {1};
Physical Surface("baffle") = {3};

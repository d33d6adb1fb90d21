SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 0.8, 0.6};
Delete{ Volume{1}; }
Delete{ Surface{3}; }

// A unit square in the plane z = 0, centred on the origin.
SetFactory("OpenCASCADE");
DefineConstant[ side = 1 ];

Rectangle(1) = {-side / 2, -side / 2, 0, side, side};

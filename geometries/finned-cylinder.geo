// A closed cylinder of radius 0.5 and length 2 along z, with four fins at its tail.
SetFactory("OpenCASCADE");
DefineConstant[ radius = 0.5, length = 2, fins = 4, span = 0.5, chord = 0.8 ];

Cylinder(1) = {0, 0, -length / 2, 0, 0, length, radius};
Physical Surface("body") = Surface{:};

For fin In {0:fins - 1}
  Rectangle(100 + fin) = {radius, -length / 2, 0, span, chord};
  Rotate {{1, 0, 0}, {0, 0, 0}, Pi / 2} { Surface{100 + fin}; }
  Rotate {{0, 0, 1}, {0, 0, 0}, 2 * Pi * fin / fins} { Surface{100 + fin}; }
EndFor
Physical Surface("fins") = {100:99 + fins};

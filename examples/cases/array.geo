// In millimetres: four strip dipoles along z, in a row along x. Each has a feed in its middle.
SetFactory("OpenCASCADE");
DefineConstant[ length = 480, width = 4, gap = 20, spacing = 500 ];

For i In {1:4}
  x = (i - 2.5) * spacing - width / 2;
  Rectangle(3 * i - 2) = {x, -length / 2, 0, width, (length - gap) / 2};
  Rectangle(3 * i - 1) = {x, -gap / 2, 0, width, gap};
  Rectangle(3 * i) = {x, gap / 2, 0, width, (length - gap) / 2};
EndFor
Rotate {{1, 0, 0}, {0, 0, 0}, Pi / 2} { Surface{1:12}; }

Physical Surface("arms") = {1:10:3, 3:12:3};
For i In {1:4}
  Physical Surface(Sprintf("feed%g", i)) = {3 * i - 1};
EndFor

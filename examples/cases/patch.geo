// In millimetres: a patch on a substrate with a ground plane, fed by a probe through the substrate.
// The sizes are those that Chang, Long and Richards measured (IEEE Trans. Antennas Propag. 34, 1986).
SetFactory("OpenCASCADE");
DefineConstant[ side = 100, height = 3.175, width = 57, length = 38, inset = 1.5, strip = 2.5, gap = 1.4 ];

Box(1) = {-side / 2, -side / 2, 0, side, side, height};
Rectangle(11) = {-side / 2, -side / 2, 0, side, side};
Rectangle(12) = {-length / 2, -width / 2, height, length, width};

// A strip acts as a round pin of half its width. Its lowest part is the port, as long as the gap
// between the two conductors of an SMA connector.
Point(101) = {inset - length / 2, -strip / 2, 0};
Point(102) = {inset - length / 2, strip / 2, 0};
Line(101) = {101, 102};
feed[] = Extrude {0, 0, gap} { Curve{101}; };
pin[] = Extrude {0, 0, height - gap} { Curve{feed[0]}; };

Physical Volume("substrate") = {1};
Physical Surface("ground") = {11};
Physical Surface("patch") = {12};
Physical Surface("pin") = {pin[1]};
Physical Surface("feed") = {feed[1]};

// A Möbius strip of radius 1 and width 0.6: a screen with only one side.
DefineConstant[ radius = 1, width = 0.6, patches = 12 ];

// The single rim goes round twice; each patch has a spline of `steps` pieces on either side.
steps = 6;
count = 2 * patches * steps;
For i In {0:count - 1}
  turn = 4 * Pi * i / count;
  reach = radius + width / 2 * Cos(turn / 2);
  Point(i + 1) = {reach * Cos(turn), reach * Sin(turn), width / 2 * Sin(turn / 2)};
EndFor
For i In {0:2 * patches - 1}
  Spline(i + 1) = {i * steps + 1:(i + 1) * steps, ((i + 1) * steps) % count + 1};
EndFor
For i In {0:patches - 1}
  Line(1001 + i) = {i * steps + 1, (i + patches) * steps + 1};
EndFor
For i In {0:patches - 1}
  // The twist: the last patch meets the first rung upside down.
  rung = (i < patches - 1) ? 1002 + i : -1001;
  Curve Loop(i + 1) = {i + 1, rung, -(i + patches + 1), -(1001 + i)};
  Surface(i + 1) = {i + 1};
EndFor

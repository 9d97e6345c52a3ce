// Compact tension specimen (ASTM E399): the half above the plane of symmetry y = 0.
// The notch root is the origin. Width and depth count from the load line, x = -depth.
DefineConstant[ width = 40, depth = 20, radius = 0.5, angle = 0 ];
line = -depth;
depth = depth + width / 4;  // the notch is cut from the front face
Include "edge_notch.geo";
depth = -line;

Point(11) = {line + width, 0, 0};
Point(12) = {line + width, 0.6 * width, 0};
Point(13) = {line - width / 4, 0.6 * width, 0};
Line(11) = {root, 11};
Line(12) = {11, 12};
Line(13) = {12, 13};
Line(14) = {13, mouth};
Curve Loop(21) = {11:14, notch[]};

Point(30) = {line, 0.275 * width, 0};
For k In {0:3}
  Point(31 + k) = {line + width / 8 * Cos(k * Pi / 2), 0.275 * width + width / 8 * Sin(k * Pi / 2), 0};
EndFor
For k In {0:3}
  Circle(31 + k) = {31 + k, 30, 31 + (k + 1) % 4};
EndFor
Curve Loop(41) = {31:34};
Plane Surface(1) = {21, 41};
Physical Curve("ligament") = {11};
Physical Curve("pin") = {31:34};
Physical Surface("specimen") = {1};

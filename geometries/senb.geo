// Single-edge notched beam: the half above the plane of symmetry y = 0.
// The notch root is the origin and the beam runs along y. The rollers press on the edges x = const.
DefineConstant[ width = 10, length = 44, depth = 5, radius = 0.5, angle = 0 ];
Include "edge_notch.geo";

Point(11) = {width - depth, 0, 0};
Point(12) = {width - depth, length / 2, 0};
Point(13) = {-depth, length / 2, 0};
Line(11) = {root, 11};
Line(12) = {11, 12};
Line(13) = {12, 13};
Line(14) = {13, mouth};
Curve Loop(21) = {11:14, notch[]};
Plane Surface(1) = {21};
Physical Curve("ligament") = {11};
Physical Surface("specimen") = {1};

// An L-shaped bracket, in mm: a leg that is bolted down at "base", and an arm that is lifted at "tip".
// The fillet between them competes with a hole near the arm's lower edge.
DefineConstant[ fillet = 0.4, hole = 5, hole_x = 34, hole_y = 35.8 ];
leg = 20;  height = 50;  arm = 20;  reach = 70;
top = height;  under = height - arm;

Point(1) = {0, 0, 0};
Point(2) = {leg, 0, 0};
Point(3) = {leg, under - fillet, 0};
Point(4) = {leg + fillet, under - fillet, 0};
Point(5) = {leg + fillet, under, 0};
Point(6) = {reach, under, 0};
Point(7) = {reach, top, 0};
Point(8) = {0, top, 0};
Line(1) = {1, 2};
Line(2) = {2, 3};
Circle(3) = {3, 4, 5};
Line(4) = {5, 6};
Line(5) = {6, 7};
Line(6) = {7, 8};
Line(7) = {8, 1};
Curve Loop(1) = {1:7};

Point(10) = {hole_x, hole_y, 0};
For k In {0:3}
  Point(11 + k) = {hole_x + hole * Cos(k * Pi / 2), hole_y + hole * Sin(k * Pi / 2), 0};
EndFor
For k In {0:3}
  Circle(11 + k) = {11 + k, 10, 11 + (k + 1) % 4};
EndFor
Curve Loop(2) = {11:14};
Plane Surface(1) = {1, 2};

Physical Curve("base") = {1};
Physical Curve("tip") = {5};
Physical Curve("fillet") = {3};
Physical Curve("hole") = {11:14};
Physical Surface("bracket") = {1};

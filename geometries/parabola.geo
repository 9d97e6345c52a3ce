// Half a square with a parabolic notch, for which the Creager-Paris field is exact. `fesed verify` solves it.
// The root is the origin, and the square reaches `depth` from it in each direction.
DefineConstant[ depth = 50, radius = 1 ];

opening = Sqrt(2 * radius * depth);
Point(1) = {0, 0, 0};
Point(2) = {depth, 0, 0};
Point(3) = {depth, depth, 0};
Point(4) = {-depth, depth, 0};
Point(5) = {-depth, opening, 0};
Point(6) = {0, opening / 2, 0};
For k In {1:4}
  Line(k) = {k, k + 1};
EndFor
Bezier(5) = {5, 6, 1};
Curve Loop(1) = {1:5};
Plane Surface(1) = {1};
Physical Curve("ligament") = {1};
Physical Surface("specimen") = {1};

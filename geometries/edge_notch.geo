// The upper half of an edge notch. The other scripts include it; it also opens by itself.
// The bisector is the x axis and the root is the origin, so the notch is cut from the edge x = -depth.
// It leaves `root` and `mouth` (points), and `notch[]`, the curves from the mouth to the root.
DefineConstant[ depth = 5, radius = 0.5, angle = 0 ];

half = angle * Pi / 360;
root = newp; Point(root) = {0, 0, 0};
mouth = newp;
If (radius == 0)  // a crack or a sharp V
  Point(mouth) = {-depth, depth * Tan(half), 0};
  flank = newc; Line(flank) = {mouth, root};
  notch[] = {flank};
Else
  arc_depth = radius * (1 - Sin(half));
  If (depth <= arc_depth * (1 + 1e-4))  // a circular groove: no flank, or one too short to matter
    Point(mouth) = {-depth, Sqrt(depth * (2 * radius - depth)), 0};
    start = mouth;
    notch[] = {};
  Else
    Point(mouth) = {-depth, radius * Cos(half) + (depth - arc_depth) * Tan(half), 0};
    start = newp; Point(start) = {-arc_depth, radius * Cos(half), 0};
    flank = newc; Line(flank) = {mouth, start};
    notch[] = {flank};
  EndIf
  centre = newp; Point(centre) = {-radius, 0, 0};
  arc = newc; Circle(arc) = {start, centre, root};
  notch[] += {arc};
EndIf

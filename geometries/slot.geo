// Plate with a central slot, hole or crack, centred on the origin and pulled along y at "end" and "base".
// The slot is inclined to the x axis. With no inclination only the quarter x, y >= 0 is drawn.
DefineConstant[ width = 40, length = 160, slot_length = 15, radius = 1, inclination = 30 ];

c = Cos(inclination * Pi / 180);
s = Sin(inclination * Pi / 180);
tip = slot_length / 2;
arm = tip - radius;  // from the middle to the centre of each end
If (arm <= 1e-5 * radius)  // a hole: no flanks, or too short to matter
  arm = 0;
EndIf
Point(1) = {tip * c, tip * s, 0};
Point(11) = {width / 2, length / 2, 0};

If (inclination == 0)
  Point(12) = {width / 2, 0, 0};
  Point(13) = {0, length / 2, 0};
  Point(2) = {0, tip - arm, 0};
  If (radius == 0)
    Line(1) = {2, 1};
    notch[] = {1};
  Else
    Point(3) = {arm, 0, 0};
    If (arm == 0)
      Circle(1) = {2, 3, 1};
      notch[] = {1};
    Else
      Point(4) = {arm, radius, 0};
      Line(1) = {2, 4};
      Circle(2) = {4, 3, 1};
      notch[] = {1, 2};
    EndIf
  EndIf
  Line(11) = {1, 12};
  Line(12) = {12, 11};
  Line(13) = {11, 13};
  Line(14) = {13, 2};
  Curve Loop(21) = {11:14, notch[]};
  Plane Surface(1) = {21};
  Physical Curve("ligament") = {11};
  Physical Curve("axis") = {14};
  Physical Curve("end") = {13};
Else
  Point(2) = {-tip * c, -tip * s, 0};
  Point(12) = {-width / 2, length / 2, 0};
  Point(13) = {-width / 2, -length / 2, 0};
  Point(14) = {width / 2, -length / 2, 0};
  For k In {0:3}
    Line(11 + k) = {11 + k, 11 + (k + 1) % 4};
  EndFor
  Curve Loop(21) = {11:14};
  If (radius == 0)
    Plane Surface(1) = {21};
    Line(1) = {2, 1};
    Curve{1} In Surface{1};
    Physical Curve("crack") = {1};  // the mesh is cut open along a curve of this name
  Else
    r = tip - arm;
    Point(3) = {arm * c, arm * s, 0};
    Point(4) = {arm * c - r * s, arm * s + r * c, 0};
    Point(5) = {arm * c + r * s, arm * s - r * c, 0};
    Circle(1) = {5, 3, 1};
    Circle(2) = {1, 3, 4};
    If (arm == 0)
      Circle(3) = {4, 3, 2};
      Circle(4) = {2, 3, 5};
      Curve Loop(22) = {1:4};
    Else
      Point(6) = {-arm * c, -arm * s, 0};
      Point(7) = {-arm * c - r * s, -arm * s + r * c, 0};
      Point(8) = {-arm * c + r * s, -arm * s - r * c, 0};
      Line(3) = {4, 7};
      Circle(4) = {7, 6, 2};
      Circle(5) = {2, 6, 8};
      Line(6) = {8, 5};
      Curve Loop(22) = {1:6};
    EndIf
    Plane Surface(1) = {21, 22};
  EndIf
  Physical Curve("end") = {11};
  Physical Curve("base") = {13};
EndIf
Physical Surface("specimen") = {1};

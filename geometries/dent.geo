// Double-edge notched plate in tension: the quarter above y = 0 and left of the plate's axis.
// The left notch's root is the origin. The plate is pulled along y at "end".
DefineConstant[ width = 25, length = 100, depth = 5, radius = 0.5, angle = 0 ];
gross = width;
width = gross / 2;
Include "sent.geo";  // a quarter has the outline of half a single-edge notched plate
width = gross;

Physical Curve("axis") = {12};

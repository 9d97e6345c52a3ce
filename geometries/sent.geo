// Single-edge notched plate in tension: the half above the plane of symmetry y = 0.
// The notch root is the origin. The plate is pulled along y at "end".
DefineConstant[ width = 30, length = 120, depth = 9, radius = 1, angle = 0 ];
Include "senb.geo";  // the same outline

Physical Curve("end") = {13};

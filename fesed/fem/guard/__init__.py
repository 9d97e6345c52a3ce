"""What a Gmsh script or STEP file may do, checked before Gmsh opens it."""

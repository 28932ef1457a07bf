"""ddflux against NGSolve, a compiled finite element code that is told the material's law."""

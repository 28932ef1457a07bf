# A reference, not data-driven: P1 elements and Newton's method with the law known.
solver: FE

# An isotropic part, and two kinds of fibre.
law: fibres

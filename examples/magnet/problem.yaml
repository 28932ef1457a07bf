# Half of a saturating core with an air gap, from a B-H curve.
title: A saturating core with an air gap
mesh: magnet.msh                   # metres
accuracy: 0.5 %                    # refines the mesh at the corners of the gap
materials:
  core: {data: bh.csv, gradient: H, flux: B}     # A/m and T
  air: {conductivity: 1.2566e-6}                 # the permeability
boundaries:                        # on the plane of symmetry
  coil: {value: 900}               # half of the coil's ampere-turns
  gap: {value: 0}
probes:
  pole: [0.0925, 0.001]

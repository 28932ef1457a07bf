# Linear, and six times as conductive along its layers.
law: layered

title: "Table 1: Fourier's law"
table: table1_fourier
law: fourier
n: 20
samples: 11025
algorithm: [PG, PS, DR1, DR2, LS-PS, LS-exact]

# +cluster=slurm workers=K submits K such jobs. The keys go to dask_jobqueue.SLURMCluster.
cores: 4
memory: 8GB
walltime: "01:00:00"
queue: null
account: null
interface: null # the network that joins the login node to the compute nodes, such as ib0
job_extra_directives: []
job_script_prologue: []

# threshold-ar reproduce --paper bdy2007 -- --profile profiles/slurm --config shards=50
# Shards of the simulations become Slurm jobs; notebooks and summaries run where the command runs.
executor: slurm
jobs: 50
latency-wait: 60
default-resources:
  mem_mb: 1000
  runtime: 120 # minutes; add slurm_account and slurm_partition here if your cluster needs them

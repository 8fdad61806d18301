# Any scheduler, through three commands. These are Slurm's, which take a partition and an account
# from SBATCH_PARTITION and SBATCH_ACCOUNT; docs/reference/cluster.md has those of PBS and SGE.
# Keep each under 256 characters: Snakemake first tries a value as a file's name.
executor: cluster-generic
# Among several clusters, sbatch prints "id;cluster" and squeue a line "CLUSTER: name".
cluster-generic-submit-cmd: >-
  sh -c 'job=$(sbatch "$@") && echo "$job" | cut -d ";" -f 1' sbatch
  --parsable --no-requeue --job-name wishbench-{rule} --output {log}.cluster
  --open-mode append --cpus-per-task {threads} --mem {resources.mem_mb} --time {resources.runtime}
# A job that the scheduler has forgotten counts as a success: Snakemake then looks for its output.
cluster-generic-status-cmd: >-
  sh -c 'case $(squeue -h -t all -o %T -j "$0" 2>&1 | grep -v ^CLUSTER:) in
  COMPLETED|*"Invalid job id"*|"") echo success;;
  BOOT_FAIL|CANCELLED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|TIMEOUT) echo failed;;
  *) echo running;; esac'
cluster-generic-cancel-cmd: scancel
max-status-checks-per-second: 5
jobs: 500
retries: 3
keep-going: true
latency-wait: 60

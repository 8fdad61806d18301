"""What runs in Snakemake's main process: the lock, forced reruns and progress reports."""

"""Running an engine's pieces of work on threads or a cluster, with checkpoints."""

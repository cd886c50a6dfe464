package jobs

// SandboxConfig says which images a worker runs, and within which limits.
type SandboxConfig struct{}

package repo

// SetCheckpoint has f called before each write, rename and removal.
func (r *Repository) SetCheckpoint(f func()) { r.checkpoint = f }

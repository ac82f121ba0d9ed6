package continuation

// A Doubt is a stretch of a branch that failed its audit, even when refined. Its counts and its special points may be
// wrong or incomplete, and its points are undecided.
type Doubt struct {
	// From and To are the indices of the first and the last point of the stretch.
	From, To int
	// Reason says which check failed.
	Reason string
}

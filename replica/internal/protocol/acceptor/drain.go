package acceptor

// drain runs f on each item of a queue, and reports whether there were any. What f adds is left for the next call.
func drain[T any](queue *[]T, f func(T)) bool {
	items := *queue
	*queue = nil
	for _, item := range items {
		f(item)
	}
	return len(items) > 0
}

package acceptor

// reusedItems is the most items that an empty queue keeps room for.
const reusedItems = 1024

// drain runs f on each item of a queue, and reports whether there were any. What f adds is left for the next call.
func drain[T any](queue *[]T, f func(T)) bool {
	items := *queue
	*queue = nil
	for _, item := range items {
		f(item)
	}
	if *queue == nil && cap(items) <= reusedItems {
		clear(items)
		*queue = items[:0]
	}
	return len(items) > 0
}

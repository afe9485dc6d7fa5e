// Package malloc, once imported, has glibc keep one pool of memory for the process. Elsewhere it does nothing.
//
// Pebble's cache is outside Go's heap, and any thread may load a block. With a pool for each thread, the room that an
// evicted block leaves is of no use to the others, and the cache comes to take nearly twice its size.
package malloc

package malloc

/*
#include <malloc.h>
#include <stdlib.h>

// It runs before there are threads. The threshold is fixed so that a memtable goes back to the system when it is freed.
__attribute__((constructor)) static void use_one_pool(void) {
#ifdef __GLIBC__
	if (getenv("MALLOC_ARENA_MAX") == NULL) {
		mallopt(M_ARENA_MAX, 1);
		mallopt(M_MMAP_THRESHOLD, 1 << 20);
	}
#endif
}
*/
import "C"

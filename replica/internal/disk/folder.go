package disk

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"mdcc/internal/limits"
	"mdcc/replica/internal/state"
)

// A Folder is a node's data folder. It has the store, and any that were set aside while that one is being refilled.
type Folder struct {
	FS  vfs.FS
	Dir string
}

// Store returns the path of the store.
func (f Folder) Store() string { return f.FS.PathJoin(f.Dir, "store") }

// notes has the file that marks a store as unfit, for each kind of reason. The gravest comes first.
var notes = []struct {
	kind error
	file string
}{{state.ErrDiverged, "DIVERGED"}, {state.ErrOutdated, "OUTDATED"}, {state.ErrDamaged, "DAMAGED"}}

// Condemn leaves a note in the store that makes Condemned return the cause, if that is one for which a store is unfit.
func (f Folder) Condemn(cause error) error {
	for _, note := range notes {
		if errors.Is(cause, note.kind) {
			return replaceFile(f.FS, f.Store(), note.file, []byte(state.Evidence(cause)+"\n"))
		}
	}
	return nil
}

// Condemned returns why the store was found unfit while its node ran, or nil.
func (f Folder) Condemned() error {
	const longestNote = 4096
	for _, note := range notes {
		path := f.FS.PathJoin(f.Store(), note.file)
		if reason, err := readFile(f.FS, path, longestNote); err == nil {
			return state.Unfit(note.kind, "%s (as noted in %s)", strings.TrimSpace(string(reason)), path)
		} else if !errors.Is(err, os.ErrNotExist) {
			return err
		}
	}
	return nil
}

// ownerFile says which node of which cluster a store is, in a way that outlasts damage to the rest.
const ownerFile = "OWNER"

// Own marks the store as an owner's.
func (f Folder) Own(owner string) error {
	if f.owns(f.Store(), owner) {
		return nil
	}
	return replaceFile(f.FS, f.Store(), ownerFile, []byte(owner))
}

func (f Folder) owns(store, owner string) bool {
	text, err := readFile(f.FS, f.FS.PathJoin(store, ownerFile), int64(len(owner))+1)
	return err == nil && string(text) == owner
}

func asideName(i int) string { return fmt.Sprint("store.aside-", i+1) }

// Aside returns the paths of the stores that were set aside, oldest first.
func (f Folder) Aside() (paths []string, err error) {
	names, err := f.FS.List(f.Dir)
	if errors.Is(err, os.ErrNotExist) {
		return nil, nil
	}
	for i := range limits.StoresAside {
		if slices.Contains(names, asideName(i)) {
			paths = append(paths, f.FS.PathJoin(f.Dir, asideName(i)))
		}
	}
	return paths, err
}

// SetAside renames the store, to make room for an empty one, and returns its new path.
func (f Folder) SetAside() (path string, err error) {
	taken, err := f.Aside()
	if err != nil {
		return "", err
	}
	lock, err := lockStore(f.FS, f.Store())
	if err != nil {
		return "", err
	}
	release(lock)
	for i := range limits.StoresAside {
		path = f.FS.PathJoin(f.Dir, asideName(i))
		if !slices.Contains(taken, path) {
			return path, errors.Join(f.FS.Rename(f.Store(), path), syncDir(f.FS, f.Dir))
		}
	}
	return "", fmt.Errorf("%d stores have been set aside here without a refill ending, so the disk is probably failing", len(taken))
}

// DropAside deletes an owner's stores that were set aside. Any other may be all that is left of
// something else, so it only gets a name that no refill uses. Those are returned.
func (f Folder) DropAside(owner string) (kept []string, err error) {
	paths, err := f.Aside()
	for _, path := range paths {
		if f.owns(path, owner) {
			err = errors.Join(err, f.FS.RemoveAll(path))
			continue
		}
		kept = append(kept, f.FS.PathJoin(f.Dir, fmt.Sprint("store.kept-", time.Now().UnixNano())))
		err = errors.Join(err, f.FS.Rename(path, kept[len(kept)-1]))
	}
	return kept, errors.Join(err, syncDir(f.FS, f.Dir))
}

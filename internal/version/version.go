// Package version says which build this is, and which formats it reads.
package version

import "runtime/debug"

// release is set by the linker in release builds.
var release string

// String returns the release's name, or else what the toolchain recorded of the commit.
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

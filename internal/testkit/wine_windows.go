//go:build wine

package testkit

import _ "unsafe" // for go:linkname

// Wine 8.0 lacks the call with which os.RemoveAll deletes a file, and refuses it with a status that Go does not expect.
// This switch, which Go keeps for its own tests, selects the call for older versions of Windows.
// scripts/check-windows.sh sets the build tag, and lets the linker reach the switch.
//
//go:linkname deleteInTheOlderWay internal/syscall/windows.TestDeleteatFallback
var deleteInTheOlderWay bool

func init() { deleteInTheOlderWay = true }

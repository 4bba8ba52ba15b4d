package serve

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/odbayes/odbayes/internal/contract/family"
)

// Version is the tag or the commit that Go stamped into the program.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// Main runs a command as a program. Its context ends on the first interrupt or SIGTERM, and a
// second one kills the process.
func Main(command *cobra.Command) {
	// The heap is mostly large arrays of numbers, which are cheap to collect around. Go's default
	// would let it grow to twice what is live.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(30)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	command.SilenceUsage, command.SilenceErrors, command.Version = true, true, Version()
	if err := command.ExecuteContext(ctx); err != nil {
		fmt.Fprintln(os.Stderr, "error:", err)
		os.Exit(1)
	}
}

// FamilyCommand is the program of one family's server.
func FamilyCommand(f family.Family) *cobra.Command {
	command := &cobra.Command{Use: "odbayes-" + f.Name, Short: "Serve " + f.Serves}
	return Command(command, f.Port, Services(f))
}

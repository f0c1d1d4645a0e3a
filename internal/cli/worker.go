package cli

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/internal/running/cluster"
	"github.com/synthlik/synthlik/internal/running/problem"
)

// workerCommand holds the flags of `synthlik worker`.
type workerCommand struct {
	app     *app
	network cluster.Options
	wait    time.Duration
}

func (a *app) workerCommand() *cobra.Command {
	cmd := &workerCommand{app: a}
	c := a.command(usage{
		use:      "worker CONFIG",
		short:    "Simulate for a run on another machine, until it ends",
		examples: []string{"SYNTHLIK_TOKEN=... synthlik worker config.yaml --cluster nats://head:4222"},
	}, cmd.run)
	a.configFlags(c)
	clusterFlags(c, &cmd.network)
	a.quietFlag(c)
	c.Flags().DurationVar(&cmd.wait, "wait", time.Hour, "give up after this long with no server or no run")
	_ = c.MarkFlagRequired("cluster")
	return c
}

func (cmd *workerCommand) run(ctx context.Context, args []string) error {
	c, o, err := cmd.app.loadConfig(args[0])
	if err != nil {
		return err
	}
	if err := cmd.network.Check(); err != nil {
		return err
	}
	o.TrustObserved = trains(c) // a training run's limit has no room for a simulation by each worker
	p, err := problem.Open(ctx, c, o)
	if err != nil {
		return err
	}
	defer p.Close()
	return cluster.Serve(ctx, cmd.network, p, cmd.wait)
}

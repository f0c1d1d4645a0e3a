package plugins

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/running/child"
	"github.com/synthlik/synthlik/internal/running/workdir"
)

const privateKey = "simulator.private_folder"

// A privateDriver runs each of another driver's sessions in its own copy of the simulator's folder.
type privateDriver struct {
	inner    driver
	plan     *workdir.Plan
	scratch  string       // holds the copies
	watchdog *child.Group // removes scratch if this process is killed
}

func newPrivateDriver(inner driver, folder string) (*privateDriver, error) {
	plan, err := workdir.NewPlan(folder)
	if err != nil {
		return nil, core.Under(privateKey, err)
	}
	scratch, err := os.MkdirTemp(temporaryFolder(), "synthlik-work-")
	if err != nil {
		return nil, cannotCopy(err)
	}
	watchdog, err := child.NewGroup(scratch)
	if err != nil {
		return nil, errors.Join(err, os.Remove(scratch))
	}
	return &privateDriver{inner: inner, plan: plan, scratch: scratch, watchdog: watchdog}, nil
}

func cannotCopy(err error) error {
	return core.Invalid(privateKey, "cannot make a worker's folder: %w; set TMPDIR to a folder that has room", err)
}

func (d *privateDriver) open(ctx context.Context, l *launcher) (session, core.Description, error) {
	folder, err := d.plan.Make(d.scratch)
	if err != nil {
		return nil, core.Description{}, cannotCopy(err)
	}
	inner, description, err := d.inner.open(ctx, l.movedTo(folder))
	if err != nil {
		folder.Remove()
		return nil, core.Description{}, err
	}
	return &privateSession{session: inner, folder: folder}, description, nil
}

// movedTo returns a launcher for a private folder. It runs the program's copy and gives it the copies
// of any files that it is told of, since a script may look for its working files beside itself.
func (l *launcher) movedTo(folder *workdir.Private) *launcher {
	moved := *l
	moved.setup.Dir = folder.Path
	if own, err := exec.LookPath(folder.Locate(l.path)); err == nil {
		moved.path = own
	}
	moved.arguments = make([]string, len(l.arguments))
	for i, argument := range l.arguments {
		moved.arguments[i] = folder.Locate(argument)
	}
	return &moved
}

func (d *privateDriver) Close() error {
	defer d.watchdog.Kill()
	err := os.RemoveAll(d.scratch)
	if closer, ok := d.inner.(io.Closer); ok {
		return errors.Join(err, closer.Close())
	}
	return err
}

type privateSession struct {
	session
	folder *workdir.Private
}

func (s *privateSession) simulate(ctx context.Context, r request) (done int, err error) {
	done, err = s.session.simulate(ctx, r)
	if shared := s.folder.CheckLinks(); shared != nil {
		return 0, startError{core.Under(privateKey, shared)} // the folder is at fault, and no block
	}
	return done, err
}

func (s *privateSession) stop(grace time.Duration) {
	s.session.stop(grace)
	s.folder.Remove()
}

package target

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/jackc/pgx/v5"

	"mdcc/internal/dev/localcluster"
	"mdcc/internal/dev/relay"
)

// FindPostgres returns the folder of PostgreSQL 15's programs.
func FindPostgres(ctx context.Context) (string, error) {
	dirs := []string{"/usr/lib/postgresql/15/bin", "/usr/pgsql-15/bin", "/opt/homebrew/opt/postgresql@15/bin"}
	for _, dir := range append(dirs, filepath.SplitList(os.Getenv("PATH"))...) {
		if out, _ := exec.CommandContext(ctx, filepath.Join(dir, "postgres"), "--version").Output(); strings.Contains(string(out), ") 15.") {
			return dir, nil
		}
	}
	return "", errors.New("PostgreSQL 15 is not installed (Debian: apt-get install postgresql-15); give its folder with --postgres, or --postgres none")
}

// A postgres is a primary in the first region and a standby in each of the others.
type postgres struct {
	site        Site
	bin, dir    string
	connections int
	owner       *syscall.Credential // nil unless this is root, as whom PostgreSQL will not run
	network     *relay.Network
	servers     []*localcluster.Process
}

// StartPostgres starts PostgreSQL with room for the given clients. A commit waits until a majority of regions has flushed it.
func StartPostgres(ctx context.Context, site Site, bin string, clients int) (*Target, error) {
	dir, err := os.MkdirTemp(site.Dir, "mdcc-bench-postgres-")
	if err != nil {
		return nil, err
	}
	p := &postgres{site: site, bin: bin, dir: dir, connections: clients + 20, network: relay.New(site.Topology, site.Jitter)}
	t := &Target{Name: Postgres, close: p.close}
	t.quiesce = func(ctx context.Context) error {
		return t.Exec(ctx, `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
			WHERE backend_type = 'client backend' AND state <> 'idle' AND pid <> pg_backend_pid()`)
	}
	if err := p.start(ctx, t); err != nil {
		return nil, errors.Join(err, p.close())
	}
	return t, nil
}

func (p *postgres) start(ctx context.Context, t *Target) error {
	if err := p.dropRoot(); err != nil {
		return err
	}
	regions := len(p.site.Topology.Regions)
	port, err := localcluster.FreePorts(ctx, regions)
	if err != nil {
		return err
	}
	if err := p.run(ctx, 0, "initdb", "--username=mdcc", "--auth=trust", "--locale=C", "--encoding=UTF8", "--no-sync"); err != nil {
		return err
	}
	for region := range regions {
		primary := localcluster.Loopback(port)
		if region > 0 && !p.site.Direct {
			primary, err = p.network.Route(region, 0, primary)
			if err != nil {
				return err
			}
		}
		t.URLs, t.Copies = append(t.URLs, postgresURL(primary)), append(t.Copies, postgresURL(localcluster.Loopback(port+region)))
		var settings []string
		if region > 0 {
			if err := p.run(ctx, region, "pg_basebackup", "-d", t.Copies[0], "--checkpoint=fast", "--no-sync", "--write-recovery-conf"); err != nil {
				return err
			}
			host, relayPort, _ := net.SplitHostPort(primary)
			settings = append(settings, fmt.Sprintf("--primary_conninfo=host=%s port=%s user=mdcc sslmode=disable", host, relayPort))
		} else if regions > 1 {
			settings = append(settings, fmt.Sprintf("--synchronous_standby_names=ANY %d (*)", regions/2))
		}
		if err := p.serve(ctx, region, port+region, settings); err != nil {
			return err
		}
	}
	return p.servers[0].Await(ctx, func(ctx context.Context) error {
		return t.Exec(ctx, fmt.Sprintf(
			"DO $$ BEGIN ASSERT (SELECT count(*) FROM pg_stat_replication WHERE sync_state = 'quorum' AND state = 'streaming') = %d; END $$", regions-1))
	})
}

func postgresURL(addr string) string { return "postgres://mdcc@" + addr + "/postgres?sslmode=disable" }

func (p *postgres) serve(ctx context.Context, region, port int, settings []string) error {
	// The shared buffers are as large as an mdcc node's cache. Everything not named is at its default.
	cmd := p.command(context.WithoutCancel(ctx), region, "postgres", append(settings,
		"-h", "127.0.0.1", "-p", strconv.Itoa(port), "-k", "", "-N", strconv.Itoa(p.connections), "--shared_buffers=128MB", "--wal_keep_size=1GB")...)
	server, err := localcluster.StartProcess(cmd, filepath.Join(p.dir, strconv.Itoa(region)+".log"))
	if err != nil {
		return err
	}
	p.servers = append(p.servers, server)
	return server.Await(ctx, func(ctx context.Context) error {
		conn, err := pgx.Connect(ctx, postgresURL(localcluster.Loopback(port)))
		if err != nil {
			return err
		}
		return conn.Close(ctx)
	})
}

func (p *postgres) command(ctx context.Context, region int, name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, filepath.Join(p.bin, name), append(args, "-D", filepath.Join(p.dir, strconv.Itoa(region)))...)
	cmd.Dir, cmd.Env, cmd.SysProcAttr = p.dir, []string{"TZ=UTC", "LC_ALL=C"}, &syscall.SysProcAttr{Credential: p.owner}
	return cmd
}

func (p *postgres) run(ctx context.Context, region int, name string, args ...string) error {
	if out, err := p.command(ctx, region, name, args...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", name, err, out)
	}
	return nil
}

func (p *postgres) dropRoot() error {
	if os.Geteuid() != 0 {
		return nil
	}
	nobody, err := user.Lookup("nobody")
	if err != nil {
		return err
	}
	p.owner = &syscall.Credential{}
	if _, err := fmt.Sscan(nobody.Uid+" "+nobody.Gid, &p.owner.Uid, &p.owner.Gid); err != nil {
		return err
	}
	return os.Chown(p.dir, int(p.owner.Uid), int(p.owner.Gid))
}

func (p *postgres) close() (err error) {
	for _, server := range slices.Backward(p.servers) {
		err = errors.Join(err, server.Stop(syscall.SIGQUIT))
	}
	p.network.Close()
	return errors.Join(err, os.RemoveAll(p.dir))
}

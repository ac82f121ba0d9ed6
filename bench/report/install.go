package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
)

var (
	fftwPackages   = []string{"gcc", "libfftw3-dev"}
	pythonPackages = []string{
		"libopenblas0-pthread", "python3-petsc4py", "python3-petsc4py-real", "python3-pyfftw", "python3-scipy",
		"python3-slepc4py", "python3-slepc4py-real",
	}
)

// installedVersion returns the version of a Debian package, or "" if it is not installed.
func installedVersion(ctx context.Context, name string) string {
	out, err := exec.CommandContext(ctx, "dpkg-query", "-W", "-f", "${db:Status-Status} ${source:Upstream-Version}\n", name).Output()
	if fields := strings.Fields(string(out)); err == nil && len(fields) >= 2 && fields[0] == "installed" {
		return fields[1]
	}
	return ""
}

// installMissing installs the packages that are not there yet. On a system without apt the peers are the user's to install.
func installMissing(ctx context.Context, packages []string) error {
	if _, err := exec.LookPath("apt-get"); err != nil {
		return nil //nolint:nilerr // a section that lacks its peer says so
	}
	missing := slices.DeleteFunc(slices.Clone(packages), func(name string) bool { return installedVersion(ctx, name) != "" })
	if len(missing) == 0 {
		return nil
	}
	fmt.Fprintln(os.Stderr, "installing", strings.Join(missing, " "))
	apt := []string{"env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"}
	if os.Geteuid() != 0 {
		apt = slices.Insert(apt, 0, "sudo")
	}
	for _, args := range [][]string{{"update"}, append([]string{"install", "-y", "--no-install-recommends"}, missing...)} {
		cmd := exec.CommandContext(ctx, apt[0], slices.Concat(apt[1:], args)...)
		cmd.Stdout, cmd.Stderr = os.Stderr, os.Stderr
		if err := cmd.Run(); err != nil {
			return fmt.Errorf("apt-get %s: %w", strings.Join(args, " "), err)
		}
	}
	return nil
}

#!/bin/sh
# Runs the AVX-512 tests of internal/numeric/simd and internal/numeric/fft on an emulated
# Skylake, for a machine that lacks those instructions. It takes some minutes.
#
#	internal/numeric/simd/emulate-avx512.sh VMLINUZ
#
# VMLINUZ is a Linux kernel for amd64, as in Debian's linux-image-cloud-amd64.
# Debian packages: bochs bochs-term bochsbios vgabios isolinux syslinux-common
# genisoimage cpio gcc.
set -eu
kernel=$(realpath "${1:?usage: $0 VMLINUZ}")
cd "$(dirname "$0")/../../.."
dir=$(mktemp -d)
trap 'rm -rf "$dir"' EXIT
mkdir "$dir/root" "$dir/iso"
# The assembly of math/big, which a test uses as its reference, goes wrong under Bochs 2.7.
CGO_ENABLED=0 go test -c -tags math_big_pure_go -ldflags=-s -o "$dir/root/" ./internal/numeric/simd ./internal/numeric/fft

cd "$dir"
gcc -static -o root/init -x c - <<'END'
#include <sys/reboot.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>
int main(void) {
	char *tests[] = {"/simd.test", "/fft.test"};
	for (int i = 0; i < 2; i++) {
		if (!fork())
			return execl(tests[i], tests[i], "-test.v", "-test.run=^Test/avx512", NULL);
		wait(NULL);
	}
	tcdrain(1);
	return reboot(RB_POWER_OFF);
}
END
(cd root && find . | cpio --quiet -o -H newc) >iso/initrd
cp "$kernel" iso/vmlinuz
cp /usr/lib/ISOLINUX/isolinux.bin /usr/lib/syslinux/modules/bios/ldlinux.c32 iso/
# Linux rejects the sizes that Bochs gives for the compacted XSAVE area.
echo 'default vmlinuz initrd=initrd console=ttyS0,115200 quiet mitigations=off cryptomgr.notests clearcpuid=xsaves,xsavec' >iso/isolinux.cfg
genisoimage -quiet -o boot.iso -b isolinux.bin -no-emul-boot -boot-load-size 4 -boot-info-table iso
cat >bochsrc <<'END'
cpu: model=corei7_skylake_x, ips=200000000
megs: 512
display_library: term
ata0-master: type=cdrom, path=boot.iso, status=inserted
boot: cdrom
com1: enabled=1, mode=file, dev=console
speaker: enabled=0
sound: driver=dummy
panic: action=fatal
log: log
END
echo continue >commands
TERM=vt100 script -qc 'timeout --foreground 1200 bochs -q -f bochsrc -rc commands' screen </dev/null >/dev/null || true
cat console || tail log screen
[ "$(grep -c '^PASS' console)" = 2 ] && grep -q 'PASS: .*/avx512' console

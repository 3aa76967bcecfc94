#!/bin/sh
# Usage: check-avx512.sh CACHE [FLAG...]
# Runs every test of the CPU backend that has an avx512 case on an emulated processor, and fails unless
# each of those cases passes. The flags go to the test binaries. AVX512_TESTS picks tests by name.
set -eu

cache=$1
shift
guest=$(mktemp -d)
trap 'rm -rf "$guest"' EXIT
trap 'exit 130' HUP INT TERM

GOOS=linux GOARCH=amd64 CGO_ENABLED=0 "${GO:-go}" test -c -vet=off -ldflags='-s -w' -o "$guest/" ./internal/cpu/...

# With ADX, math/big loses digits under Bochs, and it is the oracle for pow.
echo 'export GODEBUG=cpu.adx=off' >"$guest/run"

# A run on the host names the cases, whether it passes or skips them. The encodings need objdump, and no processor.
for binary in "$guest"/*.test; do
	name=${binary##*/}
	cases=$("$binary" -test.v -test.short -test.skip Encodings -test.run "${AVX512_TESTS:-.}/^avx512" | awk '$2 == "RUN" && $3 ~ /^[^\/]*\/avx512[^\/]*$/ { print $3 }')
	[ -n "$cases" ] || continue
	echo "$cases" >>"$guest/cases"
	tests=$(echo "$cases" | cut -d/ -f1 | uniq | paste -sd'|')
	echo "./$name -test.v -test.run '^($tests)\$/^avx512' $* || echo 'FAIL $name'" >>"$guest/run"
done
[ -s "$guest/cases" ] || {
	echo "No test has an avx512 case." >&2
	exit 1
}

# The tests themselves fail if a swarm falls back to portable Go.
"$(dirname "$0")/boot.sh" "$cache" "$guest" | tee "$guest/output" | grep --line-buffered -Ev '^ *(=== |--- PASS: .*/)' || true
awk '
	FILENAME == ARGV[1] { wanted[$1]; count++; next }
	$1 == "---" && $2 == "PASS:" { delete wanted[$3] }
	$1 == "FAIL" { failed = 1 }
	END {
		for (name in wanted) { print "Failed, skipped or never reached: " name; failed = 1 }
		print failed ? "The AVX-512 check failed." : "All " count " AVX-512 cases passed under emulation."
		exit failed
	}' "$guest/cases" "$guest/output"

#!/bin/sh
# Runs the Forth of forth.legit on a bootstrap, with files that it can open.
set -eu

usage() {
    cat <<'END'
usage: forth.sh [--pack] BOOTSTRAP [FILE]...

The Forth reads BOOTSTRAP, and then standard input. It can open each FILE by the name given, and
the first is its argument. Name /dev/tty first for a prompt.

  --pack  print what the Forth would be fed before standard input, as for --preload

$FORTH names a binary to run. Without it, legit-transpile builds one.
END
}

fail() {
    printf 'forth.sh: %s\n' "$1" >&2
    exit 1
}

pack() {
    bootstrap=$1
    shift
    printf '\001'
    for file; do
        printf '%s\000' "$file"
        [ "$file" = /dev/tty ] || cat < "$file"
        printf '\000'
    done
    printf '\000'
    cat < "$bootstrap"
}

only_packs=false
case ${1-} in
    -h | --help) usage; exit ;;
    --pack) only_packs=true; shift ;;
    -*) usage >&2; exit 2 ;;
esac
[ $# -gt 0 ] || { usage >&2; exit 2; }

for file; do
    [ "$file" = /dev/tty ] && continue
    [ -f "$file" ] && [ -r "$file" ] || fail "cannot read the file $file"
    [ "$(LC_ALL=C tr -cd '\000' < "$file" | wc -c)" -eq 0 ] || fail "$file has a zero byte, which would end it"
done
if $only_packs; then
    pack "$@"
    exit
fi

scratch=$(mktemp -d)
feeder=
trap '[ -z "$feeder" ] || kill "$feeder" 2> /dev/null || :; rm -rf "$scratch"' EXIT
trap 'exit 130' INT TERM
if [ -z "${FORTH-}" ]; then
    FORTH=$scratch/forth
    legit-transpile build "$(dirname "$0")/forth" -o "$FORTH"
fi

# A plain pipe would go on waiting for the terminal after the Forth has ended.
mkfifo "$scratch/input"
exec 3<&0
{ pack "$@"; exec cat <&3; } > "$scratch/input" &
feeder=$!
"$FORTH" < "$scratch/input"

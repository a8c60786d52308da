#!/bin/sh
# Runs one ION node on a plan from Skyferry. README.txt, one folder up, shows how.
set -eu

here=$(cd "$(dirname "$0")" && pwd -P)
tab=$(printf '\t')
# ION tells the nodes of one host apart by their folders.
export ION_NODE_WDNAME="$here" ION_NODE_LIST_DIR="${ION_NODE_LIST_DIR:-$(dirname "$here")}"

fail() {
    printf '%s: %s\n' "$0" "$1" >&2
    exit 2
}

start() {
    case $here in *[[:space:]]*) fail "ION cannot run in a folder whose path has a space" ;; esac
    time=${1:-$(sed -n 's|^@ \(.*\)/\(.*\)/\(.*\)-\(.*\)|\1-\2-\3 \4|p' "$here/contacts.ionrc")}
    [ -n "$time" ] || fail "the scenario has no start_utc, so give the plan's time 0"
    epoch_s=$(date -u -d "$time" +%s) || fail "\"$time\" is no time"
    [ "$epoch_s" -gt "$(date +%s)" ] || fail "the plan's time 0, $time, has passed"
    cd "$here"
    {
        date -u -d "@$epoch_s" '+@ %Y/%m/%d-%H:%M:%S'
        grep -v '^@' contacts.ionrc
    } >started.ionrc
    ionadmin node.ionrc
    # Contacts come before bpadmin, or the first bundle would cross every hop at once.
    ionadmin started.ionrc
    echo 1 | ionsecadmin >/dev/null
    bpadmin node.bprc
    ipnadmin node.ipnrc
    echo "$epoch_s" >epoch_s
}

# Puts the rows of pieces.tsv with this role and transfer in $pieces, and makes the folder $work.
prepare() {
    [ -f "$here/epoch_s" ] || fail "this node has not been started"
    pieces=$(role=$1 id=$2 awk -F "$tab" '$1 == ENVIRON["role"] && $10 "" == ENVIRON["id"] ""' \
        "$here/pieces.tsv")
    [ -n "$pieces" ] || fail "the plan does not have this node $1 \"$2\""
    work=$(mktemp -d "$here/$1.XXXXXX")
}

# Where a byte of the planned transfer falls in a file that may be smaller.
scale() {
    awk "BEGIN { printf \"%.0f\", $1 / $total * $size }"
}

# ION reads a piece's file as it sends, so those files stay until the node stops.
send() {
    [ -f "$2" ] || fail "\"$2\" is no file"
    prepare send "$1"
    size=$(wc -c <"$2")
    while IFS=$tab read -r _ label _ _ _ _ first end total _; do
        [ "$size" -le "$total" ] || fail "\"$2\" has $size bytes, and the plan has room for $total"
        first=$(scale "$first") end=$(scale "$end")
        [ "$end" -gt "$first" ] || fail "\"$2\" is too small to fill each of its planned pieces"
        tail -c "+$((first + 1))" <"$2" | head -c "$((end - first))" >"$work/$label"
    done <<EOF
$pieces
EOF
    epoch_s=$(cat "$here/epoch_s")
    # A piece waits for its first window, as ION would send it in any earlier contact.
    printf '%s\n' "$pieces" | sort -t "$tab" -k 5,5n |
        while IFS=$tab read -r _ label source sink send_s expiry_s _; do
            while [ "$(date +%s)" -lt "$((epoch_s + send_s))" ]; do sleep 0.2; done
            bpsendfile "ipn:$source.$label" "ipn:$sink.$label" "$work/$label" "0.1.0.0.0.$label" \
                "$((expiry_s - send_s))" </dev/null >/dev/null
        done
}

receive() {
    prepare receive "$1"
    printf '%s\n' "$pieces" | while IFS=$tab read -r _ label _ sink _; do
        (cd "$work" && bprecvfile "ipn:$sink.$label" 1 </dev/null >/dev/null)
        [ -f "$work/testfile1" ] || fail "the node stopped before all of \"$1\" had arrived"
        cat "$work/testfile1" >>"$work/whole"
        rm "$work/testfile1"
    done
    cat "$work/whole" >"$2"
    rm -r "$work"
}

stop() {
    cd "$here"
    bpadmin .
    ionadmin .
    rm -rf epoch_s send.?????? receive.??????
}

command -v ionadmin >/dev/null || fail "ION's programs are not on the PATH"
case ${1:-}:$# in
start:1 | start:2 | send:3 | receive:3 | stop:1) "$@" ;;
*) fail "usage: run start [TIME] | send TRANSFER FILE | receive TRANSFER FILE | stop" ;;
esac

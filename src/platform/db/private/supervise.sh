#!/bin/sh
# Runs a PostgreSQL program for as long as Gatepass lives: supervise.sh SIGNAL PROGRAM [ARGUMENT...]
#
# Standard input is a pipe that the kernel closes when Gatepass ends, however it ends. The program then
# gets SIGNAL. Standard output is the cluster's folder, open and locked: every server process inherits
# it as descriptor 7, so the lock lasts exactly as long as the last of them.
exec 7<&1 8<&0 1>&2 </dev/null
trap '' HUP INT TERM
signal=$1
shift

"$@" 8<&- &
program=$!
{
    read -r _ <&8
    # Repeated, because a program that has only just started misses it.
    while kill -s "$signal" "$program"; do sleep 1; done
} 7<&- 2>/dev/null &
watcher=$!

wait "$program"
status=$?
kill -s KILL "$watcher"
wait "$watcher" 2>/dev/null
exit "$status"

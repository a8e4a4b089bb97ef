#!/bin/sh
# manual.sh MLVB VERSION PAGE: writes the man page from what MLVB's --help prints.
set -eu
mlvb=$1

# Turns the blocks of a help text into roff.
# shellcheck disable=SC2016 # the backquotes are text
typeset_help() {
    sed -e 's/\\/\\e/g' -e 's/-/\\-/g' -e "s/'/\\\\(aq/g" -e 's/`\([^`]*\)`/\\fB\1\\fR/g' | awk '
        /^$/ { if (block == "Examples:") print ".fi"; block = ""; print ".PP"; next }
        /^(Commands|Options):$/ { block = $0; next }
        /^Examples:$/ { block = $0; print; print ".nf"; next }
        block == "Examples:" { print "\\&" $0; next }
        block != "" && /^  [^ ]/ {
            line = substr($0, 3)
            gap = match(line "  ", "  ")
            print ".TP\n\\fB" substr(line, 1, gap - 1) "\\fR"
            $0 = substr(line, gap)
        }
        { sub(/^ +/, ""); sub(/^mlvb [a-z]+: ./, toupper(substr($3, 1, 1))); if ($0 != "") print "\\&" $0 }
        END { if (block == "Examples:") print ".fi" }'
}

overview=$("$mlvb" --help)
{
    cat <<END
.TH MLVB 1 "" "mlvb $2"
.SH NAME
mlvb \\- Bayesian inference for likelihoods that can only be simulated or are integrals
.SH SYNOPSIS
.B mlvb
.IR COMMAND " [" OPTION ...]
.SH DESCRIPTION
mlvb fits models by the unbiased multilevel variational Bayes of He, Xu and Wang.
A model is a plugin, a shared object. Loading a plugin runs its code, so use only those that you trust.
END
    printf '%s\n' "$overview" | sed '1,/^Usage:/d' | typeset_help
    echo .SH COMMANDS
    printf '%s\n' "$overview" | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\).*/\1/p' |
        while read -r command; do
            echo ".SS mlvb $command"
            "$mlvb" "$command" --help | typeset_help
        done
    cat <<'END'
.SH ENVIRONMENT
.TP
.B MLVB_PLUGIN_PATH
Folders, with colons between them, in which plugins are looked up by name before those that came with mlvb.
.SH SEE ALSO
The manual, a tutorial and example models are in
.I share/doc/mlvb
under mlvb's prefix.
END
} >"$3"

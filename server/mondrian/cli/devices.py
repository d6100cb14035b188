"""`ports` and `doctor`."""

import json
import sys
from argparse import ArgumentParser, Namespace

from mondrian.cli import CommandHandler
from mondrian.doctor.survey import survey


def run_ports(options: Namespace) -> None:
    answers = survey("outputs", "inputs", "jack")
    if "lack" in answers["outputs"] and "lack" in answers["jack"]:
        print(f"mondrian: no ports: {answers['outputs']['lack']}", file=sys.stderr)
        return
    outputs = [f"port:{name}" for name in answers["outputs"].get("found", ())]
    outputs += [f"jack:{name}" for name in answers["jack"].get("found", ())]
    for title, names in (("--output", outputs), ("--input", answers["inputs"].get("found"))):
        print(f"for {title}:", *names or ["(no ports)"], sep="\n  ")


def declare_doctor(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="as a list of {name, ok, detail, cure}")


def run_doctor(options: Namespace) -> int:
    from mondrian.doctor.findings import examine

    findings, can_sound = examine()
    if options.json:
        print(json.dumps([finding._asdict() for finding in findings]))
    for finding in () if options.json else findings:
        print(f"{'ok  ' if finding.ok else 'lack'}  {finding.name}: {finding.detail}")
        if not finding.ok and finding.cure:
            print(f"      cure: {finding.cure}")
    return 0 if can_sound else 1


HANDLERS: dict[str, CommandHandler] = {
    "ports": (None, run_ports),
    "doctor": (declare_doctor, run_doctor),
}

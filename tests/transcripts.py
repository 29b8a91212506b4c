"""Commands with their output, as the docs and the examples show them."""

import contextlib
import io
import re
import runpy
import shlex

import derived_pages
from support import ROOT, command, pipe

_PROMPT = re.compile(r"(pccp> |  \.\.\.(?: |$))(.*)")


def shell_output(line):
    """Of `pccp ...`, `echo TEXT | pccp ...` or `python FILE`, run in the project's folder."""
    words, stdin = shlex.split(line), ""
    if words[0] == "echo":
        stdin, words = words[1], words[3:]
    with contextlib.chdir(ROOT):
        if words[0] == "pccp":
            return command(*words[1:], stdin=stdin, merged=True).out
        with contextlib.redirect_stdout(io.StringIO()) as out:
            runpy.run_path(words[1])
        return out.getvalue()


def replayed_console(transcript):
    """The transcript with the output that its commands give today."""
    lines = [line for line in transcript.splitlines() if line.startswith("$ ")]
    return "".join(f"{line}\n{shell_output(line[2:])}" for line in lines)


def replayed_example(text):
    """An example's comments hold commands, each with its output up to the next empty line."""

    def replay(match):
        lines = replayed_console(f"$ {match[2]}").splitlines()
        return "".join(f"{match[1]} {line}".rstrip() + "\n" for line in lines)

    return re.sub(r"^([%#]|//) \$ (.*)\n(?:\1.*\n)*", replay, text, flags=re.MULTILINE)


def typed_lines(transcript):
    return [match[2] for match in map(_PROMPT.fullmatch, transcript.splitlines()) if match]


def replayed_prompt(transcripts):
    """Transcripts of one session at the prompt, which is fed through a pipe."""
    screen = io.StringIO()
    ends = []

    def lines():
        for transcript in transcripts:
            for match in filter(None, map(_PROMPT.fullmatch, transcript.splitlines())):
                screen.write(match.group() + "\n")
                yield match[2]
            ends.append(screen.tell())

    with contextlib.chdir(ROOT):
        command("repl", stdin=pipe(lines()), merged=screen)
    text = screen.getvalue()
    return [text[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def replayed_page(text):
    """A Markdown page in which `console` and `pccp-repl` blocks are run again."""
    pattern = re.compile(r"(?<=^```pccp-repl\n).*?(?=^```$)", re.MULTILINE | re.DOTALL)
    blocks = iter(replayed_prompt(pattern.findall(text)))
    text = pattern.sub(lambda _: next(blocks), text)
    pattern = re.compile(r"(?<=^```console\n).*?(?=^```$)", re.MULTILINE | re.DOTALL)
    return pattern.sub(lambda match: replayed_console(match.group()), text)


if __name__ == "__main__":
    derived_pages.write()
    for path in [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/*.*")]:
        replayed = replayed_page if path.suffix == ".md" else replayed_example
        path.write_text(replayed(path.read_text("utf-8")), "utf-8")

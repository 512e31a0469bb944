"""What `--help` shows under each command's options."""

import click

EXAMPLES = {
    "compress": ["scan.tif", "book/ -o book.pdf --tidy --ocr eng --background white --drop-blank"],
    "optimize": ["scanned.pdf -o smaller.pdf", "folder/ --in-place --dry-run"],
    "batch": ["scans/ archive/ --per folder --format pdf", "scans/ archive/ --dry-run"],
    "verify": ["archive/ --html review.html"],
    "manifest": ["archive/ -o manifest.csv"],
    "inspect": ["scan.djvu", "scan.djvu --scan scan.tif --html check.html"],
    "segment": ["scan.tif -o mask.png", "scan.tif --content map.png"],
    "enhance": ["scan.tif -o calm.png --method tv:beta=auto"],
    "decompose": ["scan.tif -o layers/"],
    "evaluate": ["curves scans/ -o curves/"],
    "evaluate curves": ["scans/ -o curves/"],
    "evaluate masks": ["scans/ -o grid/ --segmenter su --segmenter learned"],
    "evaluate ocr": ["scans/ -o ocr/ --enhance tv:beta=5/10/20"],
    "evaluate score": ["mask.png truth.png"],
    "sample": ["-o scan.tif"],
    "doctor": [""],
}


def add_to(group: click.Group, prefix: str = "") -> None:
    for name, command in group.commands.items():
        lines = (f"  mrcdoc {prefix}{name} {words}".rstrip() for words in EXAMPLES[prefix + name])
        command.epilog = "\b\nExamples:\n" + "\n".join(lines)
        if isinstance(command, click.Group):
            add_to(command, f"{name} ")

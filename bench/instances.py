"""Finds public instances in a data folder, which has a subfolder for each collection."""

from pathlib import Path

COLLECTIONS = "sdplib socp structural dimacs chemistry netlib netlib-infeasible no-interior liu-pataki".split()
SPEED = (
    "arch8 control6 gpp500-4 maxG11 mcp500-2 qap10 qpG11 ss30 theta4 thetaG11 truss8 mater-3 trto3 vibra3 LiH"
).split()
LARGE = "maxG55 maxG60 thetaG51 fap09 hamming_8_3_4 nql180 qssp180 toruspm3-15-50 mater-4 trto4".split()
# The second-order problems among those of DIMACS.
SOCP = ("nb", "nql", "qssp", "sched")


def _sets(name: str, folder: str) -> set[str]:
    if name in LARGE:
        return {"large"}
    collection = "socp" if folder == "dimacs" and name.startswith(SOCP) else folder
    return {collection, "all"} | ({"speed"} if name in SPEED else set())


def select(data: Path, words: list[str]) -> dict[str, Path]:
    """The instances that the words name: each is a set, an instance, or the path of a file."""
    files = [path for pattern in ("*/*.dat-s*", "*/*.mat*") for path in sorted(data.glob(pattern))]
    chosen: dict[str, Path] = {}
    for word in words:
        named = {path.name.split(".")[0]: path for path in ([Path(word)] if Path(word).is_file() else files)}
        found = {n: path for n, path in named.items() if word in {n, str(path), *_sets(n, path.parent.name)}}
        if not found:
            raise SystemExit(f"bench: no set, instance or file is named {word} in {data}")
        chosen |= found
    return chosen

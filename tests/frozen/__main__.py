import json
import sys

from gridrel import run
from tests.frozen import FOLDER, PROJECTS, figures

for name in sys.argv[1:] or PROJECTS:
    case, studies = PROJECTS[name].case, PROJECTS[name].studies
    found = {saved.name: figures(run(saved.study, case, **saved.options)) for saved in studies}
    text = json.dumps(found, indent=1, ensure_ascii=False)
    (FOLDER / f"{name}.json").write_text(f"{text}\n", encoding="utf-8", newline="\n")

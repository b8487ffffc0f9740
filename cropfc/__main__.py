from cropfc.cli import run

run()

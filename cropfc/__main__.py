from cropfc.cli import main

main(prog_name="cropfc")

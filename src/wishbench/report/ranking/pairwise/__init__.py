"""comparison.csv and cases.csv: a newcomer against each rival, case by case, in one experiment."""

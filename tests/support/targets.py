def report(rows):
    """Prints a benchmark's (measure, result, target, met) rows. Returns whether one missed."""
    print("| Measure | Result | Target |\n|---|---|---|")
    for name, result, target, met in rows:
        print(f"| {name} | {result} | {target}{'' if met else ': MISSED'} |")
    return not all(row[-1] for row in rows)

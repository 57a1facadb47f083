"""The colour-blind-safe palette of Okabe and Ito, as matplotlib lists it under "okabe_ito", and two greys."""

ORANGE, SKY, GREEN, YELLOW = "#e69f00", "#56b4e9", "#009e73", "#f0e442"
BLUE, VERMILION, PINK = "#0072b2", "#d55e00", "#cc79a7"
DARK, SILVER = "#4d4d4d", "#a0a0a0"

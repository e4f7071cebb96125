"""The figures printed in "Time-Varying Graph Learning for Data with Heavy-Tailed Distribution"."""

# At sampling rates 1, 0.8 and 0.6, then at noise levels 0.1, 0.3 and 0.5.
RECOVERY = {
    "F-score": {
        "Algorithm 1, paper": (0.60, 0.56, 0.51, 0.59, 0.54, 0.46),
        "Kalofolias": (0.40, 0.37, 0.33, 0.39, 0.37, 0.35),
        "Cardoso": (0.36, 0.31, 0.29, 0.36, 0.35, 0.32),
        "TV-SBM": (0.38, 0.35, 0.32, 0.38, 0.38, 0.36),
        "TV-GGM": (0.28, 0.27, 0.27, 0.28, 0.28, 0.28),
        "Saboksayr": (0.28, 0.28, 0.28, 0.29, 0.28, 0.28),
    },
    "RelErr": {
        "Algorithm 1, paper": (0.36, 0.36, 0.37, 0.36, 0.36, 0.37),
        "Kalofolias": (0.42, 0.47, 0.52, 0.43, 0.43, 0.44),
        "Cardoso": (0.37, 0.40, 0.41, 0.37, 0.37, 0.38),
        "TV-SBM": (0.48, 0.49, 0.50, 0.46, 0.47, 0.48),
        "TV-GGM": (0.38, 0.38, 0.39, 0.38, 0.38, 0.38),
        "Saboksayr": (0.49, 0.49, 0.51, 0.47, 0.47, 0.49),
    },
}

MEASURES = ("ACC", "Purity", "MOD", "ARI")
CLUSTERING = {
    "Algorithm 1, paper": (0.69, 0.78, 0.62, 0.58),
    "CLR": (0.56, 0.67, 0.23, 0.33),
    "SGLA": (0.29, 0.31, 0.24, 0.02),
    "Fingraph": (0.52, 0.55, 0.43, 0.18),
    "Balanced Fingraph": (0.58, 0.71, 0.45, 0.34),
    "Kalofolias": (0.47, 0.49, 0.59, 0.16),
    "Cardoso": (0.57, 0.67, 0.36, 0.41),
    "TV-GGM": (0.29, 0.31, 0.00, 0.08),
    "TV-SBM": (0.61, 0.63, 0.58, 0.36),
    "Saboksayr": (0.41, 0.44, 0.44, 0.12),
}
FRAME_LENGTHS = {
    100: (0.68, 0.72, 0.59, 0.53),
    200: (0.69, 0.78, 0.62, 0.58),
    500: (0.71, 0.84, 0.60, 0.67),
    1000: (0.79, 0.89, 0.59, 0.75),
}
SHARPE_RATIOS = {"MTVGRP": 1.31, "MSRP": 1.00, "EWP": 1.25}

* Every kind of row, range and bound, in the fixed format with spaces in names.
NAME          ALL KINDS
ROWS
 N  COST
 L  LIM 1
 G  LIM 2
 E  MIX
 N  SPARE
 E  BAND
COLUMNS
    X 1       COST               1.0   LIM 1              1.0
    X 1       LIM 2              1.0
    X 2       COST               2.0   LIM 1              1.0
    X 2       MIX               -1.0   SPARE              5.0
    X 3       COST              -1.0   MIX                1.0
    X 4       COST               1.0   BAND               1.0
    X 5       COST              -3.0
    X 6       COST               1.0
RHS
    RHS       COST             -10.0   LIM 1              4.0
    RHS       LIM 2              1.0   MIX                7.0
              BAND               2.0
RANGES
    RNG       LIM 1              2.5   BAND              -5.0
BOUNDS
 UP BND       X 1                4.0
 LO BND       X 2               -1.0
 UP BND       X 2                1.0
 MI BND       X 3
 FR BND       X 4
 UP BND       X 5               -2.0
 FX BND       X 6                0.5
ENDATA

function mpc = five_bus
%FIVE_BUS  An invented grid with two loops, a transformer and a phase shifter.
mpc.version = '2';
mpc.baseMVA = 100;

% bus type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
    10  3    0   0  0  0  1  1.04  0  220  1  1.1  0.9;
    20  2   20   5  0  0  1  1.02  0  220  1  1.1  0.9;
    30  1   90  30  0  0  1  1     0  220  1  1.1  0.9;
    40  1   60  20  0  0  1  0.99  0  220  1  1.1  0.9;
    50  1  110  35  0  0  1  0.98  0  110  1  1.1  0.9;
];

% bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [
    10  150  0  200  -200  1.04  100  1  300  0;
    20  120  0  150  -150  1.02  100  1  200  0;
];

% from to r x b rateA rateB rateC tap shift status angmin angmax
mpc.branch = [
    10  20  0.01  0.1   0  0  0  0  0     0  1  -360  360;
    20  30  0.02  0.2   0  0  0  0  0     0  1  -360  360;
    30  10  0.02  0.25  0  0  0  0  0     0  1  -360  360;
    30  40  0.01  0.15  0  0  0  0  0     0  1  -360  360;
    40  50  0     0.3   0  0  0  0  0.95  0  1  -360  360;
    10  50  0     0.2   0  0  0  0  1     3  1  -360  360;
];

function mpc = fixed_voltage_case(path, losses)
  % Load a case as contkur models it: every voltage held at its VM, with or without losses.
  define_constants;
  mpc = ext2int(loadcase(path));
  buses = rows(mpc.bus);
  power = accumarray(mpc.gen(:, GEN_BUS), mpc.gen(:, PG), [buses, 1]) - mpc.bus(:, PD);
  if ~losses
    mpc.branch(:, [BR_R, BR_B]) = 0;
    mpc.bus(:, [GS, BS]) = 0;
  end
  mpc.bus(:, [PD, QD]) = 0;
  mpc.bus(mpc.bus(:, BUS_TYPE) ~= REF, BUS_TYPE) = PV;
  % Only a generator holds a voltage, so each bus gets one that carries its net injection.
  gen = zeros(buses, columns(mpc.gen));
  gen(:, [GEN_BUS, PG, VG]) = [mpc.bus(:, BUS_I), power, mpc.bus(:, VM)];
  gen(:, [GEN_STATUS, MBASE, QMAX, QMIN]) = repmat([1, mpc.baseMVA, 1e9, -1e9], buses, 1);
  mpc = struct('version', '2', 'baseMVA', mpc.baseMVA, 'bus', mpc.bus, 'gen', gen, ...
               'branch', mpc.branch);
end

function mpc = recentred_case(mpc, factor)
  % Return the same problem in a gauge that measures each bus's angle from FACTOR times its value
  % in the base case. RUNCPF wraps angles to 180 degrees either way, and where one passes that
  % limit its steps shrink or it stops. In this gauge none does on the way to the nose.
  define_constants;
  base = runpf(mpc, mpoption('verbose', 0, 'out.all', 0));
  origin = factor * base.bus(:, VA);
  mpc.bus(:, VA) -= origin;
  mpc.branch(:, SHIFT) -= origin(mpc.branch(:, F_BUS)) - origin(mpc.branch(:, T_BUS));
end

function time_to_nose(mpc, varargin)
  % Run RUNCPF to the nose of a FIXED_VOLTAGE_CASE, with the MPOPTION pairs in varargin.
  % Print K there, or NaN if it stopped short, and the seconds of that call alone.
  define_constants;
  % With twice the case's load as the target, 1/K = 1 + lambda.
  target = mpc;
  target.gen(:, PG) *= 2;
  options = mpoption('verbose', 0, 'out.all', 0, varargin{:});
  started = tic;
  result = runcpf(mpc, target, options);
  seconds = toc(started);
  K_critical = NaN;
  if result.success && ~isempty(strfind(result.cpf.done_msg, 'loading limit'))
    K_critical = 1 / (1 + result.cpf.max_lam);
  end
  printf('%.17g %.6g\n', K_critical, seconds);
end

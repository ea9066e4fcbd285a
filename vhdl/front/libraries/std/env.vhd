package env is
  procedure stop(status : integer);
  procedure finish(status : integer);
  --@declarations
end;

package body env is
  public procedure stop is begin stop(0); end;
  public procedure finish is begin finish(0); end;
  public function resolution_limit return delay_length is begin return 1 fs; end;
end;

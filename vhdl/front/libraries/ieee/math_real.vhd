package math_real is
  constant math_e : real := 2.71828182845904523536;
  constant math_1_over_e : real := 0.36787944117144232160;
  constant math_pi : real := 3.14159265358979323846;
  constant math_2_pi : real := 6.28318530717958647693;
  constant math_1_over_pi : real := 0.31830988618379067154;
  constant math_pi_over_2 : real := 1.57079632679489661923;
  constant math_pi_over_3 : real := 1.04719755119659774615;
  constant math_pi_over_4 : real := 0.78539816339744830962;
  constant math_3_pi_over_2 : real := 4.71238898038468985769;
  constant math_log_of_2 : real := 0.69314718055994530942;
  constant math_log_of_10 : real := 2.30258509299404568402;
  constant math_log2_of_e : real := 1.44269504088896340736;
  constant math_log10_of_e : real := 0.43429448190325182765;
  constant math_sqrt_2 : real := 1.41421356237309504880;
  constant math_1_over_sqrt_2 : real := 0.70710678118654752440;
  constant math_sqrt_pi : real := 1.77245385090551602730;
  constant math_deg_to_rad : real := 0.01745329251994329577;
  constant math_rad_to_deg : real := 57.29577951308232087680;
  --@declarations
end;

package body math_real is
  -- The native functions have the meaning that C gives to their names.
  --@for F in ceil, floor, round, trunc, sqrt, cbrt, exp, log, log2, log10, sin, cos, tan, asin, acos, atan, sinh, cosh, tanh, asinh, acosh, atanh
  function native_$F(x : real) return real;
  --@end
  --@for F in pow, atan2, fmod
  function native_$F(x, y : real) return real;
  --@end

  function refused(message : string; answer : real) return real is
  begin
    assert false report message severity error;
    return answer;
  end;

  --@for F C in ceil ceil, floor floor, round round, trunc trunc, cbrt cbrt, sin sin, cos cos, tan tan, sinh sinh, cosh cosh, tanh tanh, arcsinh asinh
  public function $F(x : in real) return real is begin return native_$C(x); end;
  --@end

  public function sign(x : in real) return real is
  begin
    if x > 0.0 then return 1.0; elsif x < 0.0 then return -1.0; else return 0.0; end if;
  end;

  public function "mod"(x, y : in real) return real is
    variable rest : real;
  begin
    if y = 0.0 then return refused("MOD(X, 0.0) is undefined", 0.0); end if;
    rest := native_fmod(x, y);
    if rest /= 0.0 and (rest < 0.0) /= (y < 0.0) then return rest + y; else return rest; end if;
  end;

  --@for F OP in realmax >=, realmin <=
  public function $F(x, y : in real) return real is
  begin
    if x $OP y then return x; else return y; end if;
  end;
  --@end

  -- L'Ecuyer's combined generator (CACM 31, 1988), as the standard prescribes.
  public procedure uniform(variable seed1, seed2 : inout positive; variable x : out real) is
    variable a, b : integer;
  begin
    if seed1 > 2147483562 then
      x := refused("SEED1 > 2147483562 in UNIFORM", 0.0);
    elsif seed2 > 2147483398 then
      x := refused("SEED2 > 2147483398 in UNIFORM", 0.0);
    else
      a := 40014 * (seed1 rem 53668) - 12211 * (seed1 / 53668);
      if a < 0 then a := a + 2147483563; end if;
      b := 40692 * (seed2 rem 52774) - 3791 * (seed2 / 52774);
      if b < 0 then b := b + 2147483399; end if;
      seed1 := a;
      seed2 := b;
      if a > b then x := real(a - b) * 4.656613e-10; else x := real(a - b + 2147483562) * 4.656613e-10; end if;
    end if;
  end;

  public function sqrt(x : in real) return real is
  begin
    if x < 0.0 then return refused("X < 0.0 in SQRT(X)", 0.0); end if;
    return native_sqrt(x);
  end;

  public function "**"(x : in integer; y : in real) return real is begin return real(x) ** y; end;

  public function "**"(x : in real; y : in real) return real is
  begin
    if x < 0.0 and y /= 0.0 then return refused("X < 0.0 and Y /= 0.0 in X**Y", 0.0); end if;
    if x = 0.0 and y <= 0.0 then return refused("X = 0.0 and Y <= 0.0 in X**Y", 0.0); end if;
    return native_pow(x, y);
  end;

  public function exp(x : in real) return real is begin return realmin(native_exp(x), real'high); end;

  --@for F NAME in log LOG, log2 LOG2, log10 LOG10
  public function $F(x : in real) return real is
  begin
    if x <= 0.0 then return refused("X <= 0.0 in $NAME(X)", real'low); end if;
    return native_$F(x);
  end;
  --@end

  public function log(x : in real; base : in real) return real is
  begin
    if x <= 0.0 then return refused("X <= 0.0 in LOG(X, BASE)", real'low); end if;
    if base <= 0.0 or base = 1.0 then return refused("BASE <= 0.0 or BASE = 1.0 in LOG(X, BASE)", real'low); end if;
    return native_log(x) / native_log(base);
  end;

  --@for F C NAME in arcsin asin ARCSIN, arccos acos ARCCOS
  public function $F(x : in real) return real is
  begin
    if abs x > 1.0 then return refused("ABS(X) > 1.0 in $NAME(X)", x); end if;
    return native_$C(x);
  end;
  --@end

  public function arctan(y : in real) return real is begin return native_atan(y); end;

  public function arctan(y : in real; x : in real) return real is
  begin
    if x = 0.0 and y = 0.0 then return refused("ARCTAN(0.0, 0.0) is undetermined", 0.0); end if;
    -- Adding zero turns -0.0, which VHDL does not tell from 0.0, into 0.0.
    return native_atan2(y + 0.0, x);
  end;

  public function arccosh(x : in real) return real is
  begin
    if x < 1.0 then return refused("X < 1.0 in ARCCOSH(X)", x); end if;
    return native_acosh(x);
  end;

  public function arctanh(x : in real) return real is
  begin
    if abs x >= 1.0 then return refused("ABS(X) >= 1.0 in ARCTANH(X)", x); end if;
    return native_atanh(x);
  end;
end;

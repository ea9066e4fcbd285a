library ieee;
use ieee.math_real.all;
package math_complex is
  type complex is record
    re, im : real;
  end record;
  subtype positive_real is real range 0.0 to real'high;
  subtype principal_value is real range -math_pi to math_pi;
  type complex_polar is record
    mag : positive_real;
    arg : principal_value;
  end record;
  constant math_cbase_1 : complex := (1.0, 0.0);
  constant math_cbase_j : complex := (0.0, 1.0);
  constant math_czero : complex := (0.0, 0.0);
  --@declarations
end;

package body math_complex is
  public function cmplx(x : in real; y : in real := 0.0) return complex is begin return (x, y); end;

  public function get_principal_value(x : in real) return principal_value is
  begin
    if x > -math_pi and x <= math_pi then return x; else return math_pi - (math_pi - x) mod math_2_pi; end if;
  end;

  public function "abs"(z : in complex) return positive_real is begin return sqrt(z.re * z.re + z.im * z.im); end;
  public function "abs"(z : in complex_polar) return positive_real is begin return z.mag; end;

  public function arg(z : in complex) return principal_value is
  begin
    if z = math_czero then return 0.0; else return arctan(z.im, z.re); end if;
  end;
  public function arg(z : in complex_polar) return principal_value is begin return z.arg; end;

  public function complex_to_polar(z : in complex) return complex_polar is begin return (abs z, arg(z)); end;
  public function polar_to_complex(z : in complex_polar) return complex is
  begin
    return (z.mag * cos(z.arg), z.mag * sin(z.arg));
  end;

  public function "="(l, r : in complex_polar) return boolean is
  begin
    return l.mag = r.mag and (l.mag = 0.0 or l.arg = r.arg);
  end;
  public function "/="(l, r : in complex_polar) return boolean is begin return not (l = r); end;

  public function "-"(z : in complex) return complex is begin return (-z.re, -z.im); end;
  public function "-"(z : in complex_polar) return complex_polar is
  begin
    return (z.mag, get_principal_value(z.arg + math_pi));
  end;
  public function conj(z : in complex) return complex is begin return (z.re, -z.im); end;
  public function conj(z : in complex_polar) return complex_polar is
  begin
    return (z.mag, get_principal_value(-z.arg));
  end;

  --@for OP in +, -
  public function "$OP"(l, r : in complex) return complex is begin return (l.re $OP r.re, l.im $OP r.im); end;
  --@end
  public function "*"(l, r : in complex) return complex is
  begin
    return (l.re * r.re - l.im * r.im, l.re * r.im + l.im * r.re);
  end;
  public function "/"(l, r : in complex) return complex is
    constant norm : real := r.re * r.re + r.im * r.im;
    constant product : complex := l * conj(r);
  begin
    if norm /= 0.0 then return (product.re / norm, product.im / norm); end if;
    report "Attempt to divide COMPLEX by (0.0, 0.0)" severity error;
    return (real'high, 0.0);
  end;

  --@for OP in +, -, *, /
  public function "$OP"(l : in complex; r : in real) return complex is begin return l $OP cmplx(r); end;
  public function "$OP"(l : in real; r : in complex) return complex is begin return cmplx(l) $OP r; end;
  public function "$OP"(l, r : in complex_polar) return complex_polar is
  begin
    return complex_to_polar(polar_to_complex(l) $OP polar_to_complex(r));
  end;
  public function "$OP"(l : in complex_polar; r : in real) return complex_polar is
  begin
    return complex_to_polar(polar_to_complex(l) $OP r);
  end;
  public function "$OP"(l : in real; r : in complex_polar) return complex_polar is
  begin
    return complex_to_polar(l $OP polar_to_complex(r));
  end;
  --@end

  public function sqrt(z : in complex) return complex is
  begin
    return polar_to_complex((sqrt(abs z), arg(z) / 2.0));
  end;
  public function exp(z : in complex) return complex is
  begin
    return (exp(z.re) * cos(z.im), exp(z.re) * sin(z.im));
  end;
  public function log(z : in complex) return complex is begin return (log(abs z), arg(z)); end;
  public function log2(z : in complex) return complex is begin return log(z) * math_log2_of_e; end;
  public function log10(z : in complex) return complex is begin return log(z) * math_log10_of_e; end;
  public function log(z : in complex; base : in real) return complex is begin return log(z) / log(base); end;
  public function sin(z : in complex) return complex is
  begin
    return (sin(z.re) * cosh(z.im), cos(z.re) * sinh(z.im));
  end;
  public function cos(z : in complex) return complex is
  begin
    return (cos(z.re) * cosh(z.im), -sin(z.re) * sinh(z.im));
  end;
  public function sinh(z : in complex) return complex is
  begin
    return (sinh(z.re) * cos(z.im), cosh(z.re) * sin(z.im));
  end;
  public function cosh(z : in complex) return complex is
  begin
    return (cosh(z.re) * cos(z.im), sinh(z.re) * sin(z.im));
  end;

  --@for F in sqrt, exp, log, log2, log10, sin, cos, sinh, cosh
  public function $F(z : in complex_polar) return complex_polar is
  begin
    return complex_to_polar($F(polar_to_complex(z)));
  end;
  --@end
  public function log(z : in complex_polar; base : in real) return complex_polar is
  begin
    return complex_to_polar(log(polar_to_complex(z), base));
  end;
end;

import { fail } from '../../expr/values.js';

const QUOTIENT_PLACES = 16;

/** `digits` × 10^`exponent`. sprig computes with floats this way, so 0.1 and 0.2 make 0.3. */
export class Decimal {
  private constructor(
    private readonly digits: bigint,
    private readonly exponent: number,
  ) {}

  static of(value: number): Decimal {
    if (!Number.isFinite(value)) fail('the number is not finite');
    const [mantissa = '', power] = value.toExponential().split('e');
    const [whole, fraction = ''] = mantissa.split('.');
    return new Decimal(BigInt(whole + fraction), Number(power) - fraction.length);
  }

  plus(other: Decimal): Decimal {
    const exponent = Math.min(this.exponent, other.exponent);
    return new Decimal(this.digitsAt(exponent) + other.digitsAt(exponent), exponent);
  }

  minus({ digits, exponent }: Decimal): Decimal {
    return this.plus(new Decimal(-digits, exponent));
  }

  times(other: Decimal): Decimal {
    return new Decimal(this.digits * other.digits, this.exponent + other.exponent);
  }

  /** A half rounds away from zero. */
  over(other: Decimal): Decimal {
    if (other.digits === 0n) fail('division by zero');
    const exponent = Math.min(this.exponent, other.exponent);
    const halves = (2n * this.digitsAt(exponent - QUOTIENT_PLACES)) / other.digitsAt(exponent);
    return new Decimal(halves / 2n + (halves % 2n), -QUOTIENT_PLACES);
  }

  toNumber(): number {
    return Number(`${this.digits}e${this.exponent}`);
  }

  private digitsAt(exponent: number): bigint {
    return this.digits * 10n ** BigInt(this.exponent - exponent);
  }
}

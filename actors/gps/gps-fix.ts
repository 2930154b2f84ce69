/** One position from a satellite receiver. A field that the receiver did not give is absent. */
export interface GpsFix {
  /** Degrees north. */
  latitude: number;
  /** Degrees east. */
  longitude: number;
  /** `hh:mm:ss.sss`. */
  utcTime: string;
  /** `yyyy-mm-dd`. */
  utcDate?: string;
  /** Metres above mean sea level. */
  altitude?: number;
  /** Metres a second over the ground. */
  speed?: number;
  /** Degrees clockwise from true north. */
  course?: number;
  quality?: 'gps' | 'dgps' | 'pps' | 'rtk' | 'rtk-float' | 'estimated' | 'manual' | 'simulated';
  /** How many were used. */
  satellites?: number;
  /** Horizontal dilution of precision. */
  hdop?: number;
}

// A self-signed certificate for 127.0.0.1.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from './lab.mjs';

/** Returns the server's `args` for it, the `certificate` to trust, and both files, which last until `t` ends. */
export function makeCertificate(t) {
  const folder = scratchFolder(t);
  const [certificateFile, keyFile] = [join(folder, 'certificate.pem'), join(folder, 'key.pem')];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=lab'.split(' ');
  const details = ['-addext', 'subjectAltName=IP:127.0.0.1', '-out', certificateFile, '-keyout', keyFile];
  execFileSync('openssl', [...request, ...details], { stdio: 'pipe' });
  const args = ['--tls-cert', certificateFile, '--tls-key', keyFile];
  return { args, certificate: readFileSync(certificateFile), certificateFile, keyFile };
}

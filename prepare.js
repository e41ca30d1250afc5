/*
 * Makes sure that the build tools are there. For a global install from a git URL npm leaves them out, and
 * without --install-links it also links the installed package to a clone that it then deletes.
 */
import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';

if (!existsSync('node_modules/typescript')) {
  if (process.env.npm_config_global === 'true' && process.env.npm_config_install_links !== 'true') {
    console.error('To install flowspect globally from its sources, run the same command with --install-links.');
    process.exit(1);
  }
  execSync('npm ci --no-global --ignore-scripts --include=dev', { stdio: 'inherit' });
}
